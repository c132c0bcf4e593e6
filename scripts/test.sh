#!/usr/bin/env bash
# Installs what is missing, builds everything, and runs all tests.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

install_test_tools
if command -v nvcc > /dev/null || [[ -x /usr/local/cuda/bin/nvcc ]]; then
  install_python_packages nvidia-cuda-nvdisasm
fi
build_project -DCONTRAFLOW_TESTS=ON -DCONTRAFLOW_CUDA=ON
ctest --preset release --parallel "$(getconf _NPROCESSORS_ONLN)"
if nvidia-smi -L &> /dev/null; then
  build/tests/gpu_tests --gtest_brief=1
else
  echo "There is no GPU here, so the kernels have run only in the emulator and the simulator."
fi
"$python" -m pytest -ra --numprocesses logical --maxprocesses 4 --dist worksteal
