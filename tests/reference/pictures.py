"""The way from a frame's layers and a reference to a picture, with either set of tools."""

import numpy as np

from body import VECTOR_PLANE, Layer
from conventions import Picture, divide_up
from header import Header
from layered import decode_field
from prediction import predict, read_mvs
from tree import Areas, decode_areas

# As the basic tools or the tree tools made it.
Reference = Picture | Areas


def mid_grey(header: Header) -> Picture:
    return [np.full(header.shape(component), 1 << (component.depth - 1), np.int64) for component in header.components]


def field_slices(header: Header, layers: list[Layer], field: int) -> list[tuple[bytes, list[bytes]]]:
    """For each slice, its layer of vectors, empty if it has none, and the method's layers."""
    slices = []
    for index in range(header.slices_in_field()):
        own = [layer for layer in layers if layer.slice == field * header.slices_in_field() + index]
        vectors = own.pop(0).data if own and own[0].plane == VECTOR_PLANE else b""
        slices.append((vectors, [layer.data for layer in own]))
    return slices


def make_prediction(header: Header, layers: list[Layer], reference: Picture) -> Picture:
    prediction = mid_grey(header)
    if not header.predicted:
        return prediction
    for field in range(header.fields):
        rows, columns = (divide_up(size, header.motion_block)
                         for size in header.field_shape(header.components[0], field))
        in_slice = 128 // header.motion_block
        vectors = np.concatenate([read_mvs(layer, min(rows - in_slice * index, in_slice), columns)
                                  for index, (layer, _) in enumerate(field_slices(header, layers, field))])
        for component, target, source in zip(header.components, prediction, reference):
            target[field::header.fields] = predict(header, component, source[field::header.fields], vectors)
    return prediction


def make_picture(header: Header, layers: list[Layer], prediction: Picture) -> Picture:
    picture = mid_grey(header)
    for field in range(header.fields):
        slices = [own for _, own in field_slices(header, layers, field)]
        samples = decode_field(header, slices, [plane[field::header.fields] for plane in prediction])
        for target, source in zip(picture, samples):
            target[field::header.fields] = source
    return picture


def as_picture(header: Header, reference: Reference) -> Picture:
    return reference.picture(header) if isinstance(reference, Areas) else reference


def reconstruct(header: Header, layers: list[Layer], reference: Reference) -> Reference:
    if header.tree:
        return decode_areas(header, layers, reference)
    return make_picture(header, layers, make_prediction(header, layers, as_picture(header, reference)))
