import diagrams
import numpy as np
from matplotlib.image import imread


def test_the_manual_has_the_diagrams_as_the_script_draws_them(tmp_path):
    diagrams.draw_all(tmp_path)
    drawn = list(tmp_path.glob("*.png"))
    assert len(drawn) == len(diagrams.DIAGRAMS)
    for path in drawn:
        assert np.array_equal(imread(path), imread(diagrams.IMAGES / path.name)), path.name
