import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from program import BUILD, ROOT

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


@pytest.mark.skipif(not shutil.which("nvcc"), reason="no nvcc")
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


@pytest.mark.skipif(not (BUILD / "tests/contraflow-machine-code").exists(), reason="no CUDA")
def test_the_bound_of_one_point_is_printed():
    def bound(flags):
        command = [sys.executable, ROOT / "scripts/gpu_bounds.py", *flags.split()]
        cells = subprocess.check_output(command, text=True).splitlines()[-1].split("|")
        return float(cells[2])

    point = "--scheme bsu --sites 4096 --replicas 8 --short 32 --long 64"
    assert bound(f"{point} --eta 0.5") > bound(point) > 0
