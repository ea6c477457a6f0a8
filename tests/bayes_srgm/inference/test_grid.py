import numpy as np
import pytest
from scipy import ndimage

from bayes_srgm.inference.methods.grid import dilated, extent


@pytest.mark.parametrize("shape", [(40,), (9, 14), (5, 8, 6)])
@pytest.mark.parametrize("reach", [1, 2, 6])
def test_a_grid_grows_by_a_box_around_each_marked_node(shape, reach):
    marked = np.pad(np.random.default_rng(reach).random(shape) < 0.08, reach)
    grown = dilated(marked, reach)
    assert np.array_equal(grown, ndimage.maximum_filter(marked, 2 * reach + 1))
    places = np.argwhere(grown)
    assert np.array_equal(extent(grown), [places.min(axis=0), places.max(axis=0)])
