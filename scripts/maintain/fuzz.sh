#!/usr/bin/env bash
# Fuzzes the parsers of values and of starts with libFuzzer, under ASan and UBSan.
# An input that fails is saved in build-fuzz/, and `build-fuzz/parsers_fuzzer FILE` repeats it.
#
#   scripts/maintain/fuzz.sh [RUNS [SEED]]
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/../setup.sh"

runs=${1:-60000}
seed=${2:-1}
if (($# > 2)) || [[ ! $runs =~ ^[0-9]{1,9}$ || ! $seed =~ ^[1-9][0-9]{0,8}$ ]]; then
  echo "usage: $0 [RUNS [SEED]], with whole numbers below 10^9 and a seed above 0" >&2
  exit 2
fi
folder=build-fuzz
sources=(src/base/text.cpp src/parse/configuration_text.cpp
  src/parse/text_table.cpp src/parse/link_rates_text.cpp src/parse/values.cpp
  tests/fuzz/parsers_fuzzer.cpp)

install_packages clang-22 libclang-rt-22-dev libfmt-dev
# What an earlier run collected would change the course of this one.
rm -rf "$folder/corpus"
mkdir -p "$folder/corpus"

# As one unit, the headers are compiled only once.
printf '#include "%s"\n' "${sources[@]}" > "$folder/parsers_fuzzer.cpp"
clang++-22 -std=c++20 -O1 -gline-tables-only -ffp-contract=off -D_GLIBCXX_ASSERTIONS -I. -Iinclude \
  -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
  "$folder/parsers_fuzzer.cpp" -lfmt -o "$folder/parsers_fuzzer"

# libFuzzer writes new inputs only into the first of its folders.
# Hints from comparisons include addresses, with which no two runs would be alike.
"$folder/parsers_fuzzer" -seed="$seed" -runs="$runs" -max_len=1024 -timeout=20 -reload=0 -use_cmp=0 \
  -verbosity=0 -print_funcs=0 -print_final_stats=1 -artifact_prefix="$folder/" \
  -dict=tests/fuzz/parsers.dict "$folder/corpus" tests/fuzz/seeds 2>&1 |
  sed '/^#* Recommended dictionary/,/^#* End of recommended dictionary/d'
echo "The parsers passed $runs runs with seed $seed."
