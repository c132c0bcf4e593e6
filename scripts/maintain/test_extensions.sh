#!/usr/bin/env bash
# Adds a trial parameter and a trial observable to a copy of the project, as the architecture
# page describes it, and uses them. Run scripts/test.sh first: the copy is compared with its build.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/../setup.sh"

install_packages patch
copy=build-extensions/source
rm -rf "$copy"
mkdir -p "$copy"
cp -pr CMakeLists.txt LICENSE cmake data include kernels python src tests "$copy"
for trial in tests/extensions/*.patch; do
  patch --quiet -p1 -d "$copy" < "$trial"
done

# One instruction set, one generation of GPU and no optimisation keep this build short.
CUDAARCHS=80 cmake -S "$copy" -B build-extensions -G Ninja --log-level=WARNING \
  -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS=-DHWY_COMPILE_ONLY_STATIC -DCONTRAFLOW_MPI=OFF \
  -DCONTRAFLOW_PYTHON=ON -DPython_EXECUTABLE="$python"
targets=(contraflow_program _core)
[[ ! -x build/tests/contraflow-emulated ]] || targets+=(contraflow-emulated)
cmake --build build-extensions --parallel "$(getconf _NPROCESSORS_ONLN)" --target "${targets[@]}"
CONTRAFLOW_BUILD=$PWD/build-extensions PYTHONPATH=$PWD/build-extensions/python \
  "$python" -m pytest -ra tests/extensions/trials.py
