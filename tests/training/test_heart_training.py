import numpy as np
import pytest

from rtpcg.heart.features import ALL_BANDS
from rtpcg.heart.network.cycle import INPUTS
from rtpcg.heart.network.outputs import BINS, FINDINGS, FRAME_OUTPUTS

torch = pytest.importorskip("torch", reason="only training needs PyTorch")

from training.heart.loss import Logits, distillation_loss  # noqa: E402
from training.heart.model import HeartNetwork, Size  # noqa: E402
from training.heart.teacher import grown  # noqa: E402


def random_logits(seed):
    torch.manual_seed(seed)
    shapes = (20, 2, FRAME_OUTPUTS), (20, 2, FRAME_OUTPUTS), (2, len(FINDINGS))
    return Logits(*(torch.randn(shape, requires_grad=True) for shape in shapes))


@pytest.mark.parametrize("size", [Size(), Size(width=20, depth=1, backward=9, embedding=11)])
def test_a_teacher_starts_with_its_students_outputs(size):
    torch.manual_seed(0)
    student = HeartNetwork(size)
    teacher = grown(student)
    features, pooling = torch.randn(40, 2, INPUTS), torch.rand(2, BINS, 40) / 20
    contrasts = torch.randn(2, BINS * ALL_BANDS)

    def outputs_of(network):
        outputs = network(features)
        return outputs.live, outputs.review, network.findings(outputs.embeddings, pooling, contrasts)

    assert all(large > small for large, small in zip(teacher.size, size, strict=True))
    for taught, own in zip(outputs_of(teacher), outputs_of(student), strict=True):
        np.testing.assert_allclose(taught.detach(), own.detach(), atol=1e-5)


def test_a_teachers_added_layer_can_learn():
    torch.manual_seed(0)
    teacher = grown(HeartNetwork(Size()))
    teacher(torch.randn(40, 2, INPUTS)).review.sum().backward()
    assert teacher.recurrent[-1].weight_ih_l0.grad.abs().max() > 1e-3


def test_distillation_moves_only_the_student_and_only_where_it_disagrees():
    agreeing, disagreeing, teacher = random_logits(0), random_logits(1), random_logits(0)
    for student in (agreeing, disagreeing):
        distillation_loss(student, teacher).backward()
    assert all(logits.grad is None for logits in teacher)
    assert all(logits.grad.abs().max() < 1e-6 for logits in agreeing)
    for own, taught in zip(disagreeing, teacher, strict=True):
        assert (own.grad * (own - taught)).sum() > 0  # so a step down the gradient goes towards the teacher
