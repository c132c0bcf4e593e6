#!/usr/bin/env bash
# Writes dist/contraflow-bundle.tar.gz, which runs wherever it is unpacked. It needs only the GPU's
# driver, and C and C++ runtimes that are no older than this machine's.
#
#   scripts/build_bundle.sh [ARCH...]
#
# An ARCH is a compute capability, like 80 for an A100 or 90 for an H100. Without one, the bundle
# serves every generation that nvcc knows.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

architectures=
for architecture in "$@"; do
  if [[ ! $architecture =~ ^[1-9][0-9]{1,2}$ ]]; then
    echo "$architecture is no compute capability; write 80 for an A100, or 90 for an H100" >&2
    exit 2
  fi
  architectures+=${architectures:+;}$architecture-real
done
choice=(-DCMAKE_CUDA_ARCHITECTURES="$architectures")
[[ $architectures ]] || choice=(-UCMAKE_CUDA_ARCHITECTURES)
unset CUDAARCHS

install_build_tools
install_packages libgtest-dev libbenchmark-dev libboost-context-dev
# No MPI, since only a cluster's own works there. The older kind of search path, RPATH, also serves
# the libraries' own needs, and comes before the modules in LD_LIBRARY_PATH.
# shellcheck disable=SC2016
cmake --preset "${CONTRAFLOW_PRESET:-release}" -B build-bundle --log-level=WARNING "${choice[@]}" \
  -DCONTRAFLOW_ALL_GPUS=ON -DCONTRAFLOW_MPI=OFF -DCONTRAFLOW_TESTS=ON -DCMAKE_BUILD_RPATH='$ORIGIN/../lib' \
  -DCMAKE_EXE_LINKER_FLAGS='-s -Wl,--disable-new-dtags -Wl,--as-needed'
if ! grep -q '^CONTRAFLOW_ACCEPTED_NVCC:' build-bundle/CMakeCache.txt; then
  echo "A bundle is for GPUs, and no usable nvcc of CUDA 12 or newer was found." >&2
  exit 1
fi
cmake --build build-bundle --parallel "$(getconf _NPROCESSORS_ONLN)" \
  --target contraflow_program gpu_tests contraflow-benchmarks

bundle=build-bundle/contraflow-bundle
rm -rf "$bundle"
mkdir -p "$bundle"/{bin,lib} dist
cp build-bundle/{contraflow,tests/gpu_tests,tests/contraflow-benchmarks} "$bundle/bin"
cp scripts/check_gpu.sh "$bundle/check.sh"
cp LICENSE "$bundle"
runtimes='^lib(c|m|dl|rt|pthread|resolv|util|gcc_s|stdc\+\+)\.so'
ldd "$bundle"/bin/* | runtimes=$runtimes awk '$2 == "=>" && $1 !~ ENVIRON["runtimes"] { print $3 }' |
  sort -u | xargs --no-run-if-empty cp --dereference --target-directory "$bundle/lib"
tar -czf dist/contraflow-bundle.tar.gz --owner=0 --group=0 -C build-bundle contraflow-bundle
echo "dist/contraflow-bundle.tar.gz: $(du -m dist/contraflow-bundle.tar.gz | cut -f1) MiB"
