#!/usr/bin/env bash
# Tells within eight minutes whether a GPU gives the right bits, and how fast it is. This is the
# bundle's check.sh, and takes its programs from bin/ beside it.
#
#   check.sh FOLDER
#
# FOLDER gets summary.txt, and a log of each command. The status is 0 only if every step passed.
# CUDA_VISIBLE_DEVICES picks the GPU. CONTRAFLOW_REHEARSAL=SECONDS shrinks the jobs for the emulator,
# and sets the time limit of every command.
set -uo pipefail
export LC_ALL=C
SECONDS=0

if (($# != 1)) || [[ $1 == -* ]]; then
  echo "usage: $0 FOLDER" >&2
  exit 2
fi
bin=$(dirname "$(realpath "$0")")/bin
contraflow=$bin/contraflow
if [[ -n $(ls -A "$1" 2> /dev/null) ]]; then
  echo "$1 is not empty; name a new folder for the report" >&2
  exit 2
fi
mkdir -p "$1/logs" && cd "$1" || exit 2

cores=$(env -u OMP_NUM_THREADS -u OMP_THREAD_LIMIT nproc)
# The default length on 16 cores. Fewer would not finish their side of the comparison in time.
main_sweeps=$((625 * (cores < 16 ? cores : 16)))
main_job=(--sites 16384 --density 0.1:0.5:20 --beta 2:6:10 --sweeps "$main_sweeps")
tiny=(run --sites 8 --cars 2 --beta 2 --sweeps 2 --seed 1 --format json)
sweep_sites=16384
attempt_sites=1024
auto_sites=(256 4096 65536 1048576)
auto_replicas=(64 4096)
cusp_job=(--density 0.3)
rehearsal=${CONTRAFLOW_REHEARSAL-}
if [[ $rehearsal ]]; then
  main_job=(--sites 100 --density "0.2,0.4" --beta 3 --replicas 8 --sweeps 4000)
  sweep_sites=8 attempt_sites=8 auto_sites=(8) auto_replicas=(2)
  cusp_job=(--scheme bsu --density 0.5 --target-error 0.05)
fi

# ---- Commands under hard limits

failures=0
child=
trap '[[ $child ]] && kill -KILL -- "-$child" 2> /dev/null; exit 130' INT TERM HUP

say() { echo "$*" | tee -a summary.txt; }
fail() {
  say "FAILED  $*"
  ((++failures))
}
ratio() { awk -v above="$1" -v below="$2" 'BEGIN { printf "%.*f", '"$3"', above / below }'; }
in_seconds() { echo "$(ratio "$1" 1000 2) s"; }

# launch LOG SECONDS COMMAND... starts it in the background. A hung kernel outlives SIGTERM and may
# outlast SIGKILL, so `timeout` kills its whole group, itself included, and nothing waits for the rest.
launch() {
  log=logs/$1
  limit=$((deadline - SECONDS < $2 ? deadline - SECONDS : $2))
  limit=${rehearsal:-$limit}
  limit=$((${hurry:-limit} < limit ? ${hurry:-0} : limit))
  echo "+ ${*:3}" > "$log.log"
  began=$(date +%s%3N)
  child=
  ((limit > 0)) || return 0
  # shellcheck disable=SC2016
  timeout --signal=KILL "$limit" bash -c 'echo $$ > pid && exec "$@"' - "${@:3}" \
    < /dev/null > "$log.out" 2>> "$log.log" &
  child=$!
}

# Waits for that command. Sets `took` in milliseconds, and after a failure `why` and `is_late`.
await() {
  took=0 is_late=1 why="not run, since earlier commands took its time"
  [[ $child ]] || return 1
  wait "$child" 2> /dev/null
  local status=$?
  child=
  took=$(($(date +%s%3N) - began))
  is_late=$((status == 137 && took >= 1000 * limit))
  why="status $status; see $log.log and .out"
  ((is_late)) && why="killed after $limit s; see $log.log and .out"
  return "$status"
}

limited() {
  launch "$@"
  await
}

# ---- The steps

time_start_up() {
  local on_cpu times=()
  limited start-cpu 5 "$contraflow" "${tiny[@]}" --backend cpu || { fail "a run on the CPU: $why" && return; }
  on_cpu=$took
  say "        CPU: $(grep -m 1 'model name' /proc/cpuinfo | cut -d: -f2 | xargs); $(hardware_in "$log")"
  for turn in first second; do
    limited "start-$turn" 15 "$contraflow" "${tiny[@]}" --backend cuda || { fail "start-up: $why" && return; }
    times+=("$(in_seconds $((took - on_cpu)))")
  done
  say "        GPU: $(hardware_in "$log")"
  say "timed   CUDA's start-up with the self-check: ${times[0]}, and again ${times[1]}"
}

hardware_in() { grep -o '"hardware": "[^"]*' "$1.out" | cut -d'"' -f4; }

# GoogleTest also exits with 0 if it has run nothing.
has_passed_one_test() {
  why="no test has passed; see $log.out"
  grep -q 'PASSED  \] 1 test' "$log.out"
}

run_tests() {
  local names passed=0
  limited test-list 5 "$bin/gpu_tests" --gtest_list_tests || { fail "the list of tests: $why" && return; }
  mapfile -t names < <(awk '/^[^ ]*\.$/ { suite = $1 } /^  / { print suite $1 }' "$log.out")
  ((${#names[@]} > 0)) || { fail "the list of tests is empty" && return; }
  for index in "${!names[@]}"; do
    # Tests that hang must leave the later ones three seconds each.
    local name=${names[index]} spare=$((deadline - SECONDS - 3 * (${#names[@]} - index - 1)))
    if limited "test-$name" $((spare > 30 ? 30 : spare > 3 ? spare : 3)) \
      "$bin/gpu_tests" "--gtest_filter=$name" && has_passed_one_test; then
      ((++passed))
    else
      fail "$name: $why"
    fi
  done
  ((passed == 0)) || say "passed  $passed of ${#names[@]} tests of the kernels"
}

run_selftest() {
  limited selftest 60 "$contraflow" selftest --backend cuda || { fail "selftest: $why" && return; }
  say "passed  selftest"
}

# Kills the command under way once its file holds some of the work, and not all of it.
kill_after_checkpoint() {
  while [[ $child ]] && kill -0 "$child" 2> /dev/null; do
    progress=$("$contraflow" show "$1" --format json 2> /dev/null | grep -o '"progress": "[0-9.]*')
    progress=${progress##*\"}
    [[ $progress =~ [1-9] ]] && kill -KILL "$(< pid)" && break
    sleep 0.01
  done
  await && why="it ended before it could be killed"
  ((is_late == 0)) && "$contraflow" show "$1" --format json 2> /dev/null | grep '"complete": false' > /dev/null &&
    [[ $progress =~ [1-9] ]]
}

run_main_job() {
  local scheme=$1 on_gpu on_cpu
  local job=("$contraflow" run --scheme "$scheme" --eta 0.6 "${main_job[@]}" --seed 1)
  limited "$scheme-gpu" 40 "${job[@]}" --backend cuda -o "$scheme-gpu.h5" || { fail "$scheme on the GPU: $why" && return; }
  on_gpu=$took
  launch "$scheme-killed" 20 "${job[@]}" --backend cuda -o "$scheme-resumed.h5" --checkpoint-every 0.02
  kill_after_checkpoint "$scheme-resumed.h5" || { fail "$scheme, to be killed: $why" && return; }
  limited "$scheme-resumed" 40 "${job[@]}" --backend cuda -o "$scheme-resumed.h5" || { fail "$scheme, resumed: $why" && return; }
  limited "$scheme-cpu" 120 "${job[@]}" --backend cpu -o "$scheme-cpu.h5" || { fail "$scheme on the CPU: $why" && return; }
  on_cpu=$took
  for way in cpu gpu resumed; do
    "$contraflow" show "$scheme-$way.h5" --format csv > "logs/$scheme-$way.csv" 2>> "logs/$scheme-$way.log" &&
      cmp -s "logs/$scheme-cpu.csv" "logs/$scheme-$way.csv" && continue
    fail "$scheme: $scheme-$way.h5 does not hold the CPU's bits"
    return
  done
  say "passed  $scheme into HDF5 with the CPU's bits, also when killed at $progress% and resumed"
  say "timed   $scheme, whole command: GPU $(in_seconds "$on_gpu"), $cores cores $(in_seconds "$on_cpu"):" \
    "$(ratio "$on_cpu" "$on_gpu" 1) times as fast"
}

run_sanitizers() {
  local sanitizer
  if ! sanitizer=$(PATH=$PATH:/usr/local/cuda/bin command -v compute-sanitizer); then
    say "skipped memcheck, synccheck and racecheck, since compute-sanitizer is not installed"
    return
  fi
  for tool in memcheck synccheck racecheck; do
    if limited "$tool" 40 "$sanitizer" --tool "$tool" --error-exitcode 1 "$bin/gpu_tests" \
      --gtest_filter=CudaEngine.GivesTheReferenceBitsInEveryKernel && has_passed_one_test; then
      say "passed  $tool on every kernel"
    else
      fail "$tool: $why"
    fi
  done
}

time_full_device() {
  limited "bench-$1" 25 "$contraflow" bench --backend cuda --scheme "$1" --sites "$2" --density 0.3 \
    --beta 2.5 --gamma 0.7 --eta 0.6 --seed 1 --format json || { fail "bench of $1: $why" && return; }
  local backend speed
  while read -r backend speed; do
    say "timed   $1${backend#cuda}, N = $2, full device: $(ratio "$speed" 1e9 1) site updates per ns"
  done < <(sed -n 's/.*"backend": "\([^"]*\)", "site_updates_per_second": \([^,]*\),.*/\1 \2/p' "$log.out")
}

# compare_auto NAME WORDS... A back end that takes twice as long as auto need not finish.
compare_auto() {
  local name=${1//[ ,=]/} job=("$contraflow" "${@:2}" --seed 1 --format csv) automatic best text=
  limited "auto-$name" 20 "${job[@]}" || { fail "auto, $1: $why" && return; }
  automatic=$took best=$took
  for backend in cuda cpu; do
    if hurry=$((automatic / 500 + 2)) limited "auto-$name-$backend" 20 "${job[@]}" --backend "$backend"; then
      cmp -s "$log.out" "logs/auto-$name.out" || { fail "auto, $1: $backend gives other bits" && return; }
      text+=", $backend $(in_seconds "$took")"
      best=$((took < best ? took : best))
    elif ((is_late && took >= automatic)); then
      text+=", $backend over $limit s"
    else
      fail "$backend, $1: $why"
      return
    fi
  done
  ((automatic <= best + 500 || 5 * automatic <= 6 * best)) || text+="; auto chose badly"
  say "timed   $1: auto $(in_seconds "$automatic")$text"
}

time_auto() {
  # Without a GPU these jobs would take the CPU minutes, and tell nothing.
  limited auto 15 "$contraflow" "${tiny[@]}" --backend cuda || { fail "auto has no GPU to choose: $why" && return; }
  compare_auto cusp cusp "${cusp_job[@]}"
  local scheme site_updates sweeps
  # The largest jobs get fewer sweeps than the default, so that each takes a second or two.
  for share in bsu:1000000000000 rsu:200000000000; do
    scheme=${share%:*} site_updates=${share#*:}
    for sites in "${auto_sites[@]}"; do
      for replicas in "${auto_replicas[@]}"; do
        sweeps=$((site_updates / sites / replicas))
        sweeps=$((sweeps < 10000 ? sweeps : 10000))
        compare_auto "$scheme, N = $sites, $replicas replicas, $sweeps sweeps" run --scheme "$scheme" \
          --sites "$sites" --replicas "$replicas" --sweeps "$sweeps" --density 0.3 --beta 2.5 --gamma 0.7 --eta 0.6
      done
    done
  done
}

# ---- Each step must end so many seconds after the start, and leaves what it saves to the next.

say "$("$contraflow" --version 2>&1), $(date -u '+%F %R') UTC; the main job is: ${main_job[*]}"
deadline=5
command -v nvidia-smi > /dev/null && limited nvidia-smi 5 nvidia-smi
deadline=20 && time_start_up
deadline=120 && run_tests
deadline=150 && run_selftest
deadline=210 && run_main_job bsu
deadline=260 && run_main_job fsu
deadline=340 && run_main_job rsu
deadline=360 && time_full_device bsu "$sweep_sites"
deadline=375 && time_full_device rsu "$attempt_sites"
deadline=420 && run_sanitizers
deadline=470 && time_auto
rm -f pid
if ((failures == 0)); then
  say "This GPU is right: every step passed, in $SECONDS s."
else
  say "This GPU has NOT passed: $failures failed, in $SECONDS s."
fi
((failures == 0))
