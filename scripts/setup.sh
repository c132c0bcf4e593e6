# shellcheck shell=bash
# Functions that the other scripts source. They work in the project's top directory.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit

build_packages=(g++ cmake ninja-build libhwy-dev librandom123-dev libcli11-dev libtomlplusplus-dev
  libfmt-dev nlohmann-json3-dev libeigen3-dev libboost-dev libhdf5-dev python3-dev python3-venv)
test_packages=(libgtest-dev libbenchmark-dev libboost-context-dev hdf5-tools libopenmpi-dev
  openmpi-bin locales)
python_packages=(numpy xarray matplotlib h5netcdf h5py)
python=$PWD/build/venv/bin/python
# Without bytecode, each of the tests' many Pythons would compile xarray and matplotlib anew.
unset PYTHONDONTWRITEBYTECODE
export PYTHONPYCACHEPREFIX=$PWD/build/bytecode

# A user of a cluster must not be asked for a password that cannot help.
can_install_packages() {
  command -v apt-get > /dev/null || return 1
  ((EUID == 0)) && return
  command -v sudo > /dev/null && { id -Gn | grep -qwE 'sudo|wheel|admin' || sudo -nl &> /dev/null; }
}

# Installs those of the Debian packages that are missing, or else names them.
install_packages() {
  local package missing=() as_root=()
  for package in "$@"; do
    if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2> /dev/null) != installed ]]; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]} > 0)) || return 0
  if ! can_install_packages; then
    echo "No packages can be installed here. This needs your system's versions of: ${missing[*]}" >&2
    return
  fi
  echo "Installing ${missing[*]}"
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq -y --no-install-recommends "${missing[@]}" > /dev/null
}

# The system's comes first, since python3-dev belongs to it. On a cluster it may be too old.
suitable_python() {
  local candidate
  for candidate in /usr/bin/python3 python3 python; do
    if "$candidate" - 2> /dev/null << 'END'; then
import ensurepip, os, sys, sysconfig
sys.exit(sys.version_info < (3, 10) or not os.path.exists(sysconfig.get_path("include") + "/Python.h"))
END
      echo "$candidate"
      return
    fi
  done
  return 1
}

# What neither CMake nor pip can fetch.
require_tools() {
  local missing=()
  if ! "${CXX:-c++}" -std=c++20 -fsyntax-only -x c++ - 2> /dev/null <<< \
    $'#include <charconv>\nstatic_assert(__cpp_lib_to_chars > 0);'; then
    missing+=("a C++20 compiler: GCC 11 or newer (Debian: g++), named in CXX if it is not c++")
  fi
  if [[ ! -x $python ]] && ! suitable_python > /dev/null; then
    missing+=("Python 3.10 or newer, with its headers and venv (Debian: python3-dev python3-venv)")
  fi
  ((${#missing[@]} > 0)) || return 0
  echo "contraflow fetches all else, but these must be installed, or loaded as modules:" >&2
  printf '  %s\n' "${missing[@]}" >&2
  exit 1
}

install_python_packages() {
  if [[ ! -x $python ]]; then
    "$(suitable_python)" -m venv build/venv
    echo "$PWD/build/python" > "$("$python" -c 'import site; print(site.getsitepackages()[0])')/contraflow.pth"
  fi
  "$python" -m pip install --quiet --disable-pip-version-check --no-compile "$@"
}

# Without root, the libraries come from CMake, and CMake itself from pip.
install_build_tools() {
  if can_install_packages; then
    install_packages "${build_packages[@]}"
    return
  fi
  require_tools
  install_python_packages cmake ninja
  PATH=$PWD/build/venv/bin:$PATH
}

install_test_tools() {
  install_build_tools
  install_packages "${test_packages[@]}"
  install_python_packages nanobind "${python_packages[@]}" pytest pytest-xdist mypy pandas-stubs \
    nbclient ipykernel
}

# Builds the targets named, or everything. Options for CMake come first.
build_project() {
  install_build_tools
  install_python_packages nanobind
  install_python_packages "${python_packages[@]}" &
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
