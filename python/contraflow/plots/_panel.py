"""What a module offers to draw."""

from collections.abc import Callable
from typing import NamedTuple

from matplotlib.axes import Axes


class Panel(NamedTuple):
    kind: str
    draw: Callable[[Axes], None]
    part: str = ""  # where a kind has several panels
    takes_x: bool = False
    is_one_of_many: bool = False  # each point or family has a panel like it
    is_on_request: bool = False  # drawn only if it is named

    def names(self) -> list[str]:
        return [self.kind, f"{self.kind}:{self.part}"] if self.part else [self.kind]


QUANTITIES = {
    "v_car": r"$v_\mathrm{car}$ (sites per time unit)",
    "v_truck": r"$v_\mathrm{truck}$ (sites per time unit)",
    "jam_fraction": "jam fraction $k/N$",
    "current": "current (cars per time unit)",
    "current_truck": "current (trucks per time unit)",
    "density_car": "car density",
    "density_truck": "truck density",
    "jam_length": "jam length",
    "jam_excess": "excess of cars ahead of the truck",
    "jam_excess_per_site": "excess of cars ahead of the truck, over $N$",
    "jam_variance": "variance of the jam length",
    "jam_skewness": "skewness of the jam length",
    "jam_binder": "Binder ratio of the jam length",
    "cluster_count": "clusters on the road",
    "cluster_weighted_size": "weighted cluster size",
    "cluster_largest": "largest cluster",
    "diffusion_car": r"$D_\mathrm{car}$ (sites$^2$ per time unit)",
    "diffusion_truck": r"$D_\mathrm{truck}$ (sites$^2$ per time unit)",
}
