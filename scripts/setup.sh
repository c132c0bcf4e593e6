# shellcheck shell=bash
# Functions that the other scripts source. They work in the project's top directory.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit

build_packages=(g++ cmake ninja-build libhwy-dev librandom123-dev libcli11-dev libtomlplusplus-dev
  libfmt-dev nlohmann-json3-dev libeigen3-dev libboost-dev libhdf5-dev python3-dev python3-venv)
python=$PWD/build/venv/bin/python

# Installs those of the Debian packages that are missing.
install_packages() {
  if ! command -v apt-get > /dev/null; then
    echo "This is not Debian or Ubuntu. The build needs your system's versions of: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2> /dev/null) != installed ]]; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]} > 0)) || return 0
  echo "Installing ${missing[*]}"
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq -y --no-install-recommends "${missing[@]}" > /dev/null
}

install_python_packages() {
  if [[ ! -x $python ]]; then
    # The system's Python is the one that python3-dev belongs to.
    "$(PATH=/usr/bin:$PATH command -v python3)" -m venv build/venv
    echo "$PWD/build/python" > "$("$python" -c 'import site; print(site.getsitepackages()[0])')/contraflow.pth"
  fi
  "$python" -m pip install --quiet --disable-pip-version-check --no-compile "$@"
}

# Builds the targets named, or everything. Options for CMake come first.
build_project() {
  install_packages "${build_packages[@]}"
  install_python_packages nanobind
  install_python_packages numpy xarray matplotlib &
  local installer=$! options=()
  while [[ ${1-} == -D* ]]; do
    options+=("$1")
    shift
  done
  cmake --preset "${CONTRAFLOW_PRESET:-release}" --log-level=WARNING -DCONTRAFLOW_PYTHON=ON \
    -DPython_EXECUTABLE="$python" "${options[@]}"
  cmake --build build --parallel "$(getconf _NPROCESSORS_ONLN)" --target "${@:-all}"
  wait "$installer"
}

# Only the program and the Python module, which need none of the tests' libraries.
build_for_use() {
  local options=()
  if [[ ! -f build/CMakeCache.txt ]]; then
    options=(-DCONTRAFLOW_TESTS=OFF)
    # Code for every generation of GPU would take longer to compile than all the rest.
    if [[ -z ${CUDAARCHS-} ]] && ! nvidia-smi -L &> /dev/null; then
      options+=(-DCONTRAFLOW_CUDA=OFF)
      echo "No GPU found, so this build leaves out the CUDA engine. For other machines' GPUs, run"
      echo "  cmake --preset release -DCONTRAFLOW_CUDA=ON && cmake --build build"
    fi
  fi
  build_project "${options[@]}" contraflow_program _core
}
