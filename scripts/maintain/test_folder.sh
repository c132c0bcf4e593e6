#!/usr/bin/env bash
# Builds what one folder of tests/ needs, without CUDA, and runs it. Further arguments go to
# GoogleTest or pytest:
#
#     scripts/maintain/test_folder.sh parse
#     scripts/maintain/test_folder.sh cli -k merge
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/../setup.sh"

folder=$(basename "${1:-none}")
cores=$(getconf _NPROCESSORS_ONLN)
if [[ ! -d tests/$folder || $folder =~ benchmarks|emulator|extensions|fixtures|fuzz|_|support ]]; then
  echo "Name a folder of tests/ that needs no CUDA, such as parse, theory or cli." >&2
  exit 2
fi
shift

if [[ ! -f build-quick/build.ninja ]]; then
  install_test_tools
  cmake --preset quick --log-level=WARNING -DPython_EXECUTABLE="$python"
fi
PATH=$PATH:$PWD/build/venv/bin

if compgen -G "tests/$folder/test_*.py" > /dev/null; then
  cmake --build build-quick --parallel "$cores" \
    --target contraflow_program _core contraflow-without-mpi awkward_file_system
  CONTRAFLOW_BUILD=$PWD/build-quick PYTHONPATH=$PWD/build-quick/python \
    exec "$python" -m pytest -ra "tests/$folder" "$@"
fi
cmake --build build-quick --parallel "$cores" --target "${folder}_tests"
seq 0 $((cores - 1)) | xargs -P "$cores" -I SHARD env GTEST_TOTAL_SHARDS="$cores" \
  GTEST_SHARD_INDEX=SHARD "build-quick/tests/${folder}_tests" --gtest_brief=1 "$@"
