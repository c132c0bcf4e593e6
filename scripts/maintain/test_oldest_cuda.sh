#!/usr/bin/env bash
# Compiles the CUDA engine with the oldest toolkit that docs/install.md promises, or with another.
# micromamba installs it from conda-forge under build/. No GPU is needed.
#
#   scripts/maintain/test_oldest_cuda.sh [VERSION]
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/../setup.sh"

# That release does not know the newest GPUs.
unset CUDAARCHS

version=${1:-12.0}
if (($# > 1)) || [[ ! $version =~ ^[0-9]+\.[0-9]+$ ]]; then
  echo "usage: $0 [VERSION], with a version of CUDA such as 12.4" >&2
  exit 2
fi
toolkit=$PWD/build/cuda-$version/toolkit
folder=$PWD/build/cuda-$version/build

from_conda_forge() {
  micromamba "$@" --yes --quiet --prefix "$toolkit" --override-channels --channel conda-forge
}

install_toolkit() {
  if ! command -v micromamba > /dev/null; then
    echo "error: this needs micromamba on the PATH, to install CUDA $version from conda-forge" >&2
    exit 1
  fi
  local packages=("cuda-version=$version" cuda-nvcc-impl cuda-cudart-dev cuda-cudart-static cuda-cccl)
  rm -rf "$toolkit"
  if [[ $version == 12.0 ]]; then
    # Not every mirror has the cuRAND of 12.0, so this is that of 12.1.
    from_conda_forge create "${packages[@]}"
    from_conda_forge install --no-deps libcurand-dev=10.3.2.106
  else
    from_conda_forge create "${packages[@]}" libcurand-dev
  fi
  touch "$toolkit/complete"
}

[[ -f $toolkit/complete ]] || install_toolkit
install_build_tools
# A build without a GPU includes the oldest generation, which lacks many intrinsics.
oldest_gpu=$("$toolkit/bin/nvcc" --list-gpu-code | grep -oE '[0-9]+' | sort -n | sed -n 1p)
rm -rf "$folder"
CUDACXX=$toolkit/bin/nvcc cmake -S . -B "$folder" -G Ninja --log-level=WARNING \
  -DCONTRAFLOW_TESTS=OFF -DCONTRAFLOW_MPI=OFF -DCMAKE_CUDA_ARCHITECTURES="$oldest_gpu-real"

# The objects alone, since their library would wait for the CPU's kernels.
mapfile -t objects < <(ninja -C "$folder" -t targets all | grep -o '^kernels/[^:]*/contraflow_gpu\.dir/[^:]*\.o')
if [[ ${objects[*]} != *.cu.o* ]]; then
  echo "error: CMake left out the CUDA engine with CUDA $version" >&2
  exit 1
fi
cmake --build "$folder" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}" \
  --target "${objects[@]}"
echo "The CUDA engine compiles with CUDA $version."
