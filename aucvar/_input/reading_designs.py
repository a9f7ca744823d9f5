"""Name a reader study's design, from who read what. The analysis does not depend on the name."""

import numpy as np

from aucvar._typing import Mask


def name_design(is_read: Mask, people: Mask) -> str:
    """`is_read` has shape (modalities, readers, cases). `people` leaves out a standalone reader."""
    if not (missing := is_read.size - np.count_nonzero(is_read)):
        return "fully crossed design"
    by_people, features = is_read[:, people], []
    if (blocks := _count_blocks(by_people)) > 1:
        features.append(f"split-plot design in {blocks:,} blocks")
    for name, other_axis in ("readers", 2), ("cases", 1):
        in_modality = by_people.any(axis=other_axis)
        counts = in_modality.sum(axis=0)[in_modality.any(axis=0)]
        if counts.max() == 1 < len(is_read):
            features.append(f"{name} nested in modalities")
        elif counts.min() < len(is_read):
            features.append(f"{name} differ by modality")
    name = ", ".join(features) or "incomplete crossed design"
    return f"{name}: {missing:,} of {is_read.size:,} crossed readings missing"


def _count_blocks(is_read: Mask) -> int:
    """Return how many sets of readers share no case, in the modality that has the most."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    def count(of_modality: Mask) -> int:
        of_read = of_modality[of_modality.any(axis=1)][:, of_modality.any(axis=0)]
        (readers, cases), nodes = np.nonzero(of_read), sum(of_read.shape)
        ends = np.array((readers, len(of_read) + cases), np.int32)  # As SciPy 1.11 needs.
        graph = csr_array((np.ones(len(cases)), (ends[0], ends[1])), (nodes, nodes))
        return int(connected_components(graph, directed=False)[0])

    return max(count(of_modality) for of_modality in is_read if of_modality.any())
