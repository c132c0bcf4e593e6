#!/usr/bin/env bash
# Installs what is missing, builds everything, and runs the tests. With CONTRAFLOW_PRESET=strict,
# as in CI, the CUDA kernels are also checked for races and run as machine code in a simulator.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

install_test_tools
if command -v nvcc > /dev/null || [[ -x /usr/local/cuda/bin/nvcc ]]; then
  install_python_packages nvidia-cuda-nvdisasm
fi
has_gpu=$(nvidia-smi -L &> /dev/null && echo true || echo false)
if ! $has_gpu; then
  # No generation can be run here, so one is enough. Only the simulator needs it as machine code.
  [[ ${CONTRAFLOW_PRESET-} == strict ]] && form=real || form=virtual
  export CUDAARCHS=${CUDAARCHS:-80-$form}
fi
build_project -DCONTRAFLOW_TESTS=ON -DCONTRAFLOW_CUDA=ON
ctest --preset release --parallel "$(getconf _NPROCESSORS_ONLN)"
if $has_gpu; then
  build/tests/gpu_tests --gtest_brief=1
else
  echo "There is no GPU here, so the kernels have run only on the CPU."
fi
"$python" -m pytest -ra --numprocesses logical --maxprocesses 4 --dist worksteal
