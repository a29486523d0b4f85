import numpy as np

from randpde.companion.explorer import Explorer
from randpde.companion.figures import panels


def test_a_widget_recomputes_and_the_axes_stay_still():
    figure, ax = panels("x", "y")
    ax.plot([0, 1], [0, 1], label="backdrop")
    explorer = Explorer(
        figure, lambda size: ax.plot([0, 1], [0, size], label="line"), {"size": [1, 2, 500]}
    )
    slider, image = explorer.widget().children
    before = bytes(image.value), ax.axis(), ax.get_position().bounds
    slider.index = 2
    assert bytes(image.value) != before[0] and (ax.axis(), ax.get_position().bounds) == before[1:]
    assert [np.max(line.get_ydata()) for line in ax.lines] == [1, 500]
    slider.index = 1
    assert bytes(image.value) == before[0]
