#!/usr/bin/env bash
# Builds and tests on other systems, each in a debootstrap folder. It needs root on Debian.
#
#   scripts/maintain/test_portability.sh [STAGE...]
#
#   arm           GCC for aarch64; tests, selftest and the Python module run under qemu-user
#   clang         clang, with a parallel HDF5
#   newest        Debian unstable, with fmt from experimental
#   unprivileged  no root, none of the libraries, and GCC 11: the quick start and pip fetch copies
#   wheel         the wheel, on a system with Python alone
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/../setup.sh"

systems=${CONTRAFLOW_SYSTEMS:-$PWD/build-systems}
nobody=65534:65534
# They reach no other code, and would take half of the time.
long_tests='ErrorBars|SlowPoints|BeyondTheCap|LargeReferenceRings|Cusp.Finds|Coexistence.Finds|LargeN.Warns|OnTheSchedule'

# inside SYSTEM COMMANDS [USER]
inside() {
  # shellcheck disable=SC2016
  unshare --mount bash -ec 'for folder in dev proc sys; do mount --rbind "/$folder" "$1/$folder"; done
    exec chroot --userspec="$3" "$1" env -i LANG=C.UTF-8 HOME=/tmp DEBIAN_FRONTEND=noninteractive \
      PATH=/usr/sbin:/usr/bin PIP_CERT=/etc/host.crt bash -eo pipefail -c "$2"' - "$systems/$1" "$2" "${3:-0:0}"
}

# make_system SYSTEM SUITE. Only changed files of the project are copied, so a second run builds less.
make_system() {
  local root=$systems/$1
  install_packages debootstrap rsync curl
  mkdir -p "$systems"
  [[ -f $root/etc/debian_version ]] || debootstrap --variant=minbase "$2" "$root" > /dev/null
  # Packages come as they do to the host: through its proxy, or from a mirror that may lag.
  apt-config dump Acquire::{http,https,Check-Valid-Until,Check-Date} > "$root/etc/apt/apt.conf.d/99host"
  cp /etc/hosts "$root/etc/hosts"
  cp "${PIP_CERT:-/etc/ssl/certs/ca-certificates.crt}" "$root/etc/host.crt"
  git ls-files -z --cached --others --exclude-standard |
    rsync -lpc --from0 --files-from=- --ignore-missing-args . "$root/project"
}

install_inside() {
  inside "$1" "apt-get update -qq; apt-get install -qq -y --no-install-recommends ${*:2} > /dev/null"
}

# same_bits SYSTEM PROGRAM: it must give the numbers of this machine's program.
same_bits() {
  local job=(run --scheme 'rsu,bsu,fsu,sublattice,parallel' --sites 300 --density 0.3 --trucks '1,3'
    --beta 4 --eta 0.6 --sweeps 200 --warmup 100 --replicas 8 --seed 1 --observe replicas --format json)
  local numbers='"replica_v_car": [^]]*' ours theirs
  [[ -x build/contraflow ]] || build_for_use
  ours=$(build/contraflow "${job[@]}" | grep -o "$numbers")
  theirs=$(inside "$1" "$2 ${job[*]}" | grep -o "$numbers")
  diff <(echo "$ours") <(echo "$theirs")
}

# build_and_test SYSTEM OPTIONS...
build_and_test() {
  inside "$1" "cd /project; source scripts/setup.sh
    install_build_tools
    install_packages ${test_packages[*]}
    install_python_packages pytest mypy h5py h5netcdf nbclient ipykernel
    build_project -DCONTRAFLOW_TESTS=ON ${*:2}
    ctest --preset release --parallel $(nproc) -E '$long_tests' | tail -n 40
    \$python -m pytest -q"
  same_bits "$1" /project/build/contraflow
}

test_clang() {
  make_system clang bookworm
  install_inside clang clang-19 libhdf5-openmpi-dev
  build_and_test clang -DCMAKE_C_COMPILER=clang-19 -DCMAKE_CXX_COMPILER=clang++-19 \
    -DHDF5_PREFER_PARALLEL=ON
  inside clang "ldd /project/build/contraflow | grep hdf5_openmpi"
}

add_experimental() {
  inside newest "sed -i '1!d' /etc/apt/sources.list
    sed -i 'p; s/ sid / experimental /' /etc/apt/sources.list
    sed -i 'p; s/^deb /deb-src /' /etc/apt/sources.list"
}

test_newest() {
  make_system newest sid
  add_experimental
  install_inside newest -t experimental libfmt-dev
  build_and_test newest
  inside newest "dpkg-query -W g++ cmake python3 lib{fmt,hdf5,hwy,eigen3,boost}-dev"
}

test_arm() {
  make_system arm bookworm
  inside arm "dpkg --add-architecture arm64"
  install_inside arm g++-aarch64-linux-gnu cmake ninja-build qemu-user python3-pip \
    lib{hwy,tomlplusplus,fmt,hdf5,gtest,benchmark,python3}-dev:arm64 \
    lib{random123,cli11,eigen3,boost}-dev nlohmann-json3-dev
  # ARM's Python cannot be installed beside the host's, but it can be unpacked.
  inside arm "cd /tmp; apt-get download -qq python3.11-minimal:arm64; dpkg -x python3.11-*.deb /opt/arm
    pip install -q --target /opt/arm/packages --upgrade --only-binary :all: \
      --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 \
      nanobind numpy xarray matplotlib pytest"
  cat > "$systems/arm/opt/arm/python" << 'END'
#!/bin/sh
export PYTHONHOME=/usr PYTHONPATH=/opt/arm/packages:/project/build/python
exec qemu-aarch64 /opt/arm/usr/bin/python3.11 "$@"
END
  chmod +x "$systems/arm/opt/arm/python"
  # Tests that start another process would need the kernel to know of qemu.
  inside arm "cd /project
    cmake --preset strict --log-level=WARNING -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
      -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ \
      -DCMAKE_CROSSCOMPILING_EMULATOR=qemu-aarch64 -DCONTRAFLOW_MPI=OFF \
      -DCONTRAFLOW_PYTHON=ON -DPython_EXECUTABLE=/opt/arm/python
    cmake --build build --target contraflow_program unit_tests _core
    qemu-aarch64 build/contraflow selftest
    ctest --preset release --parallel $(nproc) -R '^(CpuEngine|Stream|Bernoulli|Starts\.|Wide|Ensemble)' | tail
    /opt/arm/python -m pytest -q tests/python/test_ensembles.py -k 'not processes and not manual'"
  same_bits arm "qemu-aarch64 /project/build/contraflow"
}

# Debian's packages stand in for the libraries' own sites.
make_mirror() {
  local mirror=$systems/unprivileged/mirror work=$systems/newest/tmp/sources
  local entry name package version address part
  [[ ! -d $mirror ]] || return 0
  make_system newest sid
  add_experimental
  inside newest "apt-get update -qq"
  mkdir -p "$work/mirror"
  for entry in highway-1.3.0:highway fmt-11.1.1:fmtlib cli11-2.6.1:cli11 \
    json-3.11.3:nlohmann-json3 eigen-5.0.1:eigen3 \
    random123-1.14.0:librandom123 hdf5-1.14.6:hdf5 boost-1.92.0:boost1.92; do
    name=${entry%:*} package=${entry#*:}
    version=$(inside newest "apt-cache showsrc --only-source $package" |
      sed -n "/^Version: .*${name#*-}[-+]/s/^Version: //p" | tail -n 1)
    address=$(inside newest "apt-get source -qq --print-uris --only-source $package=$version" |
      grep -o "^'[^']*orig\.tar\.[a-z2]*'" | tr -d "'")
    mkdir -p "$work/$name"
    curl -fsS -o "$work/archive" "$address"
    tar -xf "$work/archive" -C "$work/$name" --strip-components=1
    [[ $package == boost* ]] || tar -czf "$work/mirror/$name.tar.gz" -C "$work" "$name"
  done
  for part in config math multiprecision; do
    tar -czf "$work/mirror/boost_$part-1.92.0.tar.gz" -C "$work/boost-1.92.0/libs" "$part/include"
  done
  inside newest "cd /tmp/sources; apt-get download -qq libtomlplusplus-dev
    dpkg -x libtomlplusplus-dev_3.4.0*.deb toml; tar -czf mirror/tomlplusplus-3.4.0.tar.gz -C toml usr/include"
  mv "$work/mirror" "$mirror"
  rm -r "$work"
}

test_unprivileged() {
  make_system unprivileged bookworm
  install_inside unprivileged g++-11 python3-dev python3-venv
  make_mirror
  chown -R "$nobody" "$systems/unprivileged/project"
  inside unprivileged "cd /project; export CC=gcc-11 CXX=g++-11 CONTRAFLOW_MIRROR=/mirror
    scripts/quickstart.sh
    rm -rf /tmp/use; mkdir /tmp/use; cd /tmp/use; python3 -m venv venv; source venv/bin/activate
    pip install -q /project
    python /project/tests/readme_examples.py > /dev/null" "$nobody"
  same_bits unprivileged /project/build/contraflow
}

test_wheel() {
  make_system wheel bookworm
  install_inside wheel python3-venv
  scripts/build_wheel.sh "$systems/wheel/tmp/dist"
  inside wheel "rm -rf /tmp/use; mkdir /tmp/use; cd /tmp/use; python3 -m venv venv; source venv/bin/activate
    pip install -q /tmp/dist/*.whl
    python /project/tests/readme_examples.py > /dev/null" "$nobody"
  same_bits wheel /tmp/use/venv/bin/contraflow
}

(($# > 0)) || set -- arm clang newest unprivileged wheel
for stage in "$@"; do
  "test_$stage"
  echo "=== $stage passed after $SECONDS s"
done
