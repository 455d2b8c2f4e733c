"""A slow, plain decoder of the layered method that follows docs/format.md and shares nothing with the library."""

import numpy as np

from body import VECTOR_PLANE, Layer, read_body
from conventions import Array, Invalid, divide_up
from header import YCOCG, Header
from layered import decode_field
from prediction import predict, read_mvs

# The samples of each component.
Picture = list[Array]


def mid_grey(header: Header) -> Picture:
    return [np.full(header.shape(component), 1 << (component.depth - 1), np.int64) for component in header.components]


def to_rgb(picture: Picture) -> Picture:
    y, co, cg = picture[0], picture[1] - 256, picture[2] - 256
    t = y - (cg >> 1)
    blue = t - (co >> 1)
    return [np.clip(colour, 0, 255) for colour in (blue + co, t + cg, blue)]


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


class Decoder:
    def __init__(self) -> None:
        self.kind: object = None
        self.reference: Picture = []
        self.shown: Picture = []

    def decode(self, frame: bytes) -> Picture | None:
        """Y, U and V, or Y alone, or R, G and B. None if the frame is refused."""
        try:
            header = Header(frame)
        except Invalid:
            return None
        layers, damaged = read_body(header, frame)

        kind = header.width, header.height, header.components, header.interlacing
        if kind != self.kind:
            self.kind, self.reference = kind, mid_grey(header)
        elif damaged and not layers:
            return self.shown

        prediction = make_prediction(header, layers, self.reference)
        picture = make_picture(header, layers, prediction)
        if header.base_layer:
            within = [layer for layer in layers if layer.end <= header.base_layer]
            self.reference = picture if within == layers else make_picture(header, within, prediction)
        self.shown = to_rgb(picture) if header.components == YCOCG else picture
        return self.shown
