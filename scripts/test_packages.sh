#!/usr/bin/env bash
# Uses contraflow from outside the checkout: a CPack package, FetchContent and the wheel.
# Run scripts/test.sh first: this needs its build.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

project=$PWD
outside=$(mktemp -d)
trap 'rm -rf "$outside"' EXIT

run_example() {
  cmake -S examples/cpp -B "$outside/$1" -G Ninja --log-level=WARNING "${@:2}"
  cmake --build "$outside/$1" --target velocities
  "$outside/$1/velocities"
}

cpack --config build/CPackConfig.cmake -B "$outside"
mkdir "$outside/prefix"
tar -xf "$outside"/contraflow-*.tar.gz -C "$outside/prefix" --strip-components=1
"$outside/prefix/bin/contraflow" --version
run_example found -DCMAKE_PREFIX_PATH="$outside/prefix"
run_example fetched -DCONTRAFLOW_GIT="file://$project" -DCONTRAFLOW_CUDA=OFF

scripts/build_wheel.sh "$outside/dist" --config-settings cmake.define.CONTRAFLOW_WERROR=ON
"$python" -m venv "$outside/venv"
"$outside/venv/bin/pip" install --quiet --disable-pip-version-check --no-compile "$outside"/dist/*.whl
cd "$outside"
PATH=$outside/venv/bin:$PATH python "$project/tests/readme_examples.py"
