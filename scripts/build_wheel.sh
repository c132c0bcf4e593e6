#!/usr/bin/env bash
# Leaves a wheel in dist/ that holds all it needs beyond the C and C++ runtimes. It serves the Python
# of build/venv, and systems whose glibc is no older than this one's.
#
#   scripts/build_wheel.sh [FOLDER [OPTIONS FOR PIP...]]
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

folder=${1:-dist}
install_build_tools
install_python_packages auditwheel patchelf
plain=$(mktemp -d)
trap 'rm -rf "$plain"' EXIT

# No MPI, since only a cluster's own works there. The build folder lies as deep as build/, so that a
# compiler cache can serve both.
rm -f build-wheel/CMakeCache.txt
"$python" -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir "$plain" . \
  --config-settings build-dir=build-wheel --config-settings cmake.define.CONTRAFLOW_MPI=OFF \
  --config-settings cmake.define.CONTRAFLOW_ALL_GPUS=ON "${@:2}"
if ! compgen -G 'build-wheel/kernels/CMakeFiles/contraflow_gpu.dir/cuda/*/*.cu.o' > /dev/null; then
  echo "warning: no usable nvcc of CUDA 12 or newer was found, so this wheel has no CUDA engine" >&2
fi
PATH=$PWD/build/venv/bin:$PATH auditwheel repair --wheel-dir "$folder" "$plain"/*.whl 2> "$plain/log" ||
  { cat "$plain/log" >&2 && exit 1; }
tail -n 1 "$plain/log"
