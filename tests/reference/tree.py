"""docs/format-tree.md: the way from a frame's layers to its areas, and between those and pictures."""

from dataclasses import dataclass
from math import prod

import numpy as np

from body import Layer
from conventions import Array, Picture
from header import Header
from tree_code import Code
from tree_filters import Filters
from tree_numbers import area_shape, priors, slice_shape, to_fine, to_samples
from tree_prediction import predict
from tree_residual import TreeSlice
from tree_values import with_residual


@dataclass(frozen=True)
class Areas:
    """Fine samples, by field and component."""

    fields: list[list[Array]]

    def picture(self, header: Header) -> Picture:
        picture = [np.zeros(header.shape(component), np.int64) for component in header.components]
        for field, areas in enumerate(self.fields):
            for component, whole, area in zip(header.components, picture, areas):
                target = whole[field::len(self.fields)]
                target[:] = to_samples(area[:target.shape[0], :target.shape[1]], component.depth)
        return picture


def _reference_area(header: Header, reference: Areas | Picture, field: int, index: int) -> Array:
    component = header.components[index]
    rows, columns = area_shape(header, component)
    grey = np.zeros((rows, columns), np.int64)
    if not header.predicted:
        return grey
    if isinstance(reference, Areas):
        return reference.fields[field][index] if len(reference.fields) == header.fields else grey
    fine = to_fine(reference[index][field::header.fields], component.depth)
    return np.pad(fine, ((0, rows - fine.shape[0]), (0, columns - fine.shape[1])), mode="edge") if fine.size else grey


def read_slices(header: Header, layers: list[Layer], field: int) -> list[TreeSlice]:
    slices = []
    for index in range(header.slices_in_field()):
        data = b"".join(layer.data for layer in layers if layer.slice == field * header.slices_in_field() + index)
        samples = sum(prod(slice_shape(header, component, index)) for component in header.components)
        slices.append(TreeSlice(header, index, Code(data, priors(header), samples)))
    return slices


def _decode_area(header: Header, slices: list[TreeSlice], index: int, reference: Array) -> Array:
    area = predict(header, index, reference, [part.motion for part in slices])
    for number, part in enumerate(slices):
        for block in part.blocks(index):
            y, n = number * (128 >> header.components[index].halved_y) + block.y, 1 << block.size
            samples = area[y:y + n, block.x:block.x + n]
            samples[:] = with_residual(samples, block, header.step)
    filters = Filters(header, index, slices)
    return filters.wiener(filters.deblock(area))


def decode_areas(header: Header, layers: list[Layer], reference: Areas | Picture) -> Areas:
    fields = []
    for field in range(header.fields):
        slices = read_slices(header, layers, field)
        fields.append([_decode_area(header, slices, index, _reference_area(header, reference, field, index))
                       for index in range(len(header.components))])
    return Areas(fields)
