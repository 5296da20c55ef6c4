"""A larger network that starts with a trained one's outputs, as in Net2Net (Chen et al., 2016)."""

import torch
from torch import Tensor, nn

from rtpcg.heart.features import ALL_BANDS
from rtpcg.heart.network.outputs import BINS

from .model import TAPS, HeartNetwork, Size

_GATES, _CELL_INPUT = 4, 2  # of an LSTM layer, in PyTorch's order


def teacher_size(student: Size) -> Size:
    """About three times the weights."""
    return Size(student.width * 5 // 3, student.depth + 1, student.backward * 7 // 4, student.embedding * 3 // 2)


def _first_of_each(blocks: int, wide: int, narrow: int) -> Tensor:
    """Where the `narrow` units lie in `blocks` blocks of `wide` ones."""
    return torch.arange(blocks * wide).view(blocks, wide)[:, :narrow].flatten()


def _copy(wide: nn.Module, narrow: nn.Module, inputs: Tensor | None = None) -> None:
    """The first units of `wide` become those of `narrow`, and read only the `inputs`: by default the first."""
    blocks = _GATES if isinstance(wide, nn.LSTM) else 1
    for target, source in zip(wide.parameters(), narrow.parameters(), strict=True):
        rows = _first_of_each(blocks, len(target) // blocks, len(source) // blocks)
        if source.ndim == 1:
            target.data[rows] = source.data
        else:
            target.data[rows] = 0
            target.data[rows[:, None], torch.arange(source.shape[1]) if inputs is None else inputs] = source.data


def grown(student: HeartNetwork) -> HeartNetwork:
    small, large = student.size, teacher_size(student.size)
    teacher = HeartNetwork(large)
    pooled = _first_of_each(BINS, large.embedding, small.embedding)
    concatenated_inputs = {
        "convolutions.1": _first_of_each(TAPS[1], large.width, small.width),
        "review.0": torch.cat((torch.arange(small.width), large.width + torch.arange(small.backward))),
        "head.0": torch.cat((pooled, BINS * large.embedding + torch.arange(BINS * ALL_BANDS))),
    }
    for name, layer in student.named_modules():
        if isinstance(layer, nn.Linear | nn.LSTM):
            _copy(teacher.get_submodule(name), layer, concatenated_inputs.get(name))
    for parameter in teacher.recurrent[small.depth :].parameters():
        parameter.data.chunk(_GATES)[_CELL_INPUT].zero_()  # so an added residual layer adds nothing yet
    return teacher
