from aucvar._typing import Array, Codes, Floats, Mask

def paired_distances(
    blocks: Codes,
    positive: Mask,
    units: Codes,
    level_with_next: Mask,
    entropy: Array,
    stream: int,
    out: Floats,
    permute: bool,
) -> None: ...
def unpaired_distances(
    blocks: list[Array],
    first_sizes: list[int],
    count: int,
    entropy: Array,
    stream: int,
    out: Floats,
    permute: bool,
) -> None: ...
