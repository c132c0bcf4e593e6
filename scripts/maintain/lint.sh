#!/usr/bin/env bash
# Formatters, linters and the type checker. Run scripts/test.sh first: this needs its build.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/../setup.sh"

install_packages clang-format-22 clang-tidy-22 shellcheck
install_python_packages ruff mypy pandas-stubs sphinx latex2mathml types-docutils

git ls-files -z '*.cpp' '*.hpp' '*.cu' '*.cuh' | xargs -0 clang-format-22 --dry-run --Werror
git ls-files -z '*.sh' .ci/run | xargs -0 shellcheck --external-sources
"$python" -m ruff check
"$python" -m ruff format --check
"$python" -m mypy
"$python" scripts/maintain/floors.py
"$python" scripts/maintain/tidy.py
