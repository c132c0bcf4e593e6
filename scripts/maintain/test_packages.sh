#!/usr/bin/env bash
# Uses contraflow from outside the checkout: a CPack package, FetchContent, the bundle and the wheel.
# Run scripts/test.sh first: this needs its build.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/../setup.sh"

project=$PWD
outside=$(mktemp -d)
trap 'rm -rf "$outside"' EXIT

# The oldest and the newest generation of GPU. A compiler cache hands them from bundle to wheel.
export CUDAARCHS='75-real;120-real'

run_example() {
  cmake -S examples/cpp -B "$outside/$1" -G Ninja --log-level=WARNING "${@:2}"
  cmake --build "$outside/$1" --target velocities
  "$outside/$1/velocities"
}

cpack --config build/CPackConfig.cmake -B "$outside"
mkdir "$outside/prefix"
tar -xf "$outside"/contraflow-*.tar.gz -C "$outside/prefix" --strip-components=1
"$outside/prefix/bin/contraflow" --version
run_example found -DCMAKE_PREFIX_PATH="$outside/prefix"
run_example fetched -DCONTRAFLOW_GIT="file://$project" -DCONTRAFLOW_CUDA=OFF

if [[ -x build/tests/contraflow-emulated ]]; then
  scripts/build_bundle.sh 75 120
  tar -xf dist/contraflow-bundle.tar.gz -C "$outside"
  bundle=$outside/contraflow-bundle
  if ldd "$bundle"/bin/* | grep '=>' | grep -vE "$bundle/|lib(c|m|resolv|gcc_s|stdc\+\+)\.so"; then
    echo "The bundle needs these libraries, and does not hold them." >&2
    exit 1
  fi
  "$bundle/bin/contraflow" run --sites 64 --density 0.3 --beta 2 -o "$outside/bundle.h5"
  status=0
  CUDA_VISIBLE_DEVICES='' "$bundle/check.sh" "$outside/report" | tail -n 1 || status=$?
  ((status == 1))
fi

scripts/build_wheel.sh "$outside/dist" --config-settings cmake.define.CONTRAFLOW_WERROR=ON
"$python" -m venv "$outside/venv"
"$outside/venv/bin/pip" install --quiet --disable-pip-version-check --no-compile "$outside"/dist/*.whl
cd "$outside"
PATH=$outside/venv/bin:$PATH python "$project/tests/readme_examples.py"
