import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from program import ROOT, needs_kernel_checks

CUDA_12_4 = "50;52;53;60;61;62;70;72;75;80;86;87;89;90"
CUDA_13_0 = "75;80;86;87;88;89;90;100;110;103;120;121"
ALL_OF_13_0 = "75-real;80-real;90-real;100-real;110-real;120"


@pytest.mark.parametrize(
    ("known", "present", "chosen"),
    [
        (CUDA_13_0, "", ALL_OF_13_0),
        (CUDA_12_4, "", "50-real;60-real;70-real;80-real;90"),
        (CUDA_13_0, "86;86;103", "86;103"),
        (CUDA_12_4, "120", "90"),
        (CUDA_13_0, "70", ALL_OF_13_0),
        (CUDA_13_0, "70;80", "80"),
    ],
)
def test_the_architectures_suit_the_gpus_and_the_compiler(known, present, chosen):
    Path("choose.cmake").write_text(
        f'include("{ROOT}/cmake/gpu_architectures.cmake")\n'
        f'contraflow_choose_architectures(result "{known}" "{present}")\n'
        'message(STATUS "${result}")\n'
    )
    done = subprocess.run(["cmake", "-P", "choose.cmake"], capture_output=True, text=True)
    assert done.stdout == f"-- {chosen}\n"
    assert ("too new" in done.stderr) == ("70" in present)


needs_nvcc = pytest.mark.skipif(not shutil.which("nvcc"), reason="no nvcc")


@needs_nvcc
@needs_kernel_checks
def test_configures_beside_an_unknown_gpu_and_another_toolkit():
    other = Path("other").resolve()
    for name, text in {
        "bin/nvidia-smi": "#!/bin/sh\necho 3.5",
        "bin/nvcc": "#!/bin/sh\necho 'Cuda compilation tools, release 12.1, V12.1.66'",
        "include/cuda_runtime.h": "",
        "lib64/libcudart.so": "",
        "lib64/libcudart_static.a": "",
    }.items():
        (other / name).parent.mkdir(parents=True, exist_ok=True)
        (other / name).write_text(text)
        (other / name).chmod(0o755)
    environment = os.environ | {
        "CUDACXX": shutil.which("nvcc"),
        "PATH": f"{other}/bin:{os.environ['PATH']}",
    }
    environment.pop("CUDAARCHS", None)
    options = ["-GNinja", "-DCONTRAFLOW_TESTS=OFF", "-DCONTRAFLOW_MPI=OFF"]
    subprocess.run(["cmake", "-S", ROOT, "-B", "built", *options], env=environment, check=True)
    rules = Path("built/build.ninja").read_text()
    assert "libcudart_static.a" in rules
    assert str(other) not in rules
    assert len(set(re.findall(r"code=\[?sm_\d+", rules))) >= 3


def script(name, text):
    path = Path(name).resolve()
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return str(path)


def configure_cuda(*options, **variables):
    """Returns the warnings, and the command that compiles a CUDA source if there is one."""
    Path("kernel.cu").touch()
    Path("CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.22)\n"
        "project(probe CXX)\n"
        f'include("{ROOT}/cmake/cuda.cmake")\n'
        "if(contraflow_has_cuda)\n"
        "  add_library(kernel OBJECT kernel.cu)\n"
        "endif()\n"
    )
    environment = {name: value for name, value in os.environ.items() if name[:4] != "CUDA"}
    environment |= {"CUDAARCHS": "80-real"} | variables
    command = ["cmake", "-B", "built", "-GNinja", "--log-level=WARNING", *options]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    compiles = subprocess.check_output(["ninja", "-C", "built", "-t", "commands"], text=True)
    return " ".join(done.stderr.split()), compiles if "kernel.cu" in compiles else None


@needs_nvcc
@needs_kernel_checks
def test_nvcc_takes_the_chosen_compiler_where_it_refuses_the_default():
    chosen = script("chosen-g++", f'exec {shutil.which("g++")} "$@"')
    Path("bin").mkdir()
    script("bin/gcc", "exit 1")
    warnings, command = configure_cuda(CXX=chosen, PATH=f"{Path.cwd()}/bin:{os.environ['PATH']}")
    assert not warnings
    assert f"-ccbin={chosen} " in command


@needs_nvcc
@needs_kernel_checks
@pytest.mark.parametrize("in_environment", [True, False])
def test_a_refused_host_compiler_is_reported_until_another_is_named(in_environment):
    too_new = script("future-g++", 'exec g++ -U__GNUC__ -D__GNUC__=99 "$@"')
    warnings, command = configure_cuda(CXX=too_new)
    assert f"refuses the host compiler {too_new} as too new" in warnings
    assert "CUDAHOSTCXX" in warnings
    assert not command

    named = script("named-g++", 'exec g++ "$@"')
    if in_environment:
        warnings, command = configure_cuda(CUDAHOSTCXX=named)
    else:
        warnings, command = configure_cuda(f"-DCMAKE_CUDA_HOST_COMPILER={named}")
    assert not warnings
    assert f"-ccbin={named} " in command


@needs_nvcc
@pytest.mark.parametrize(
    ("header", "text", "cause"),
    [
        ("curand_kernel.h", "#include <absent/curand_kernel.h>", "without cuRAND's headers"),
        ("curand_kernel.h", "int x = __of_a_newer_toolkit;", "may be another toolkit's"),
        ("cuda_runtime.h", "#include <absent/cuda_runtime.h>", "without the CUDA runtime"),
    ],
)
def test_a_missing_or_foreign_header_is_reported(header, text, cause):
    Path("shadow").mkdir()
    Path("shadow", header).write_text(f"{text}\n")
    nvcc = script("nvcc", f'exec {shutil.which("nvcc")} -I{Path.cwd()}/shadow "$@"')
    warnings, command = configure_cuda(CUDACXX=nvcc)
    assert f"{cause}. Install" in warnings
    assert not command


def test_an_old_nvcc_is_reported():
    nvcc = script("nvcc", "echo 'Cuda compilation tools, release 11.8, V11.8.89'")
    warnings, command = configure_cuda(CUDACXX=nvcc)
    assert "is too old (CUDA 11.8)" in warnings
    assert not command
