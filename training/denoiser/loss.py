"""What the denoiser is trained for: less noise, no finding lost, and none made out of noise. All in dB."""

import torch
from torch import Tensor
from torch.nn import functional

from rtpcg.enhancement.denoiser.transform import SLOW_HOPS

from .mixing import FRAMES
from .model import PHASES, Network, Outputs, power_of

_BEST_SNR = 1e3  # past 30 dB, a better copy earns little
_COMPRESSION = 0.15  # of a power, so that faint sounds count
_TAKING_AWAY = 4.0  # how much worse it is than leaving noise
_OVER_MASKING, _INAUDIBLE = 3.0, 1e-6  # powers
_FEWEST_BINS = 20  # a finding with fewer audible ones counts for less
_MURMUR_BAND_HZ = 100, 600
_SCORED_FROM_HZ = {2000: 28, 4000: 90}  # by the clips' rate
_FINDING_FACTOR = {2000: 1, 4000: 2}  # likewise: crackles are much like rubbing, and wheezes like crying
WEIGHTS = {"snr": 1.0, "spectrum": 2.5, "finding": 0.55, "murmur": 0.4, "false murmur": 0.4, "cycle": 1.0}


def _db(power: Tensor) -> Tensor:
    return 10 * torch.log10(power + 1e-7)


def _murmur_band_db(spectrum: Tensor, hz: Tensor, hop: int) -> Tensor:
    """The level around each hop."""
    low, high = _MURMUR_BAND_HZ
    sound = torch.fft.irfft(spectrum * ((1 + (low / hz.clamp(min=5)) ** 8) * (1 + (hz / high) ** 8)) ** -1)
    return _db(functional.avg_pool1d(sound.unflatten(1, (-1, hop)).square().mean(-1), 5, 1, 2))


def losses_of(model: Network, outputs: Outputs, batch: dict[str, Tensor]) -> dict[str, Tensor]:
    rate, hop, gains = model.design.rate, model.design.hop, outputs.gains
    spectra = model.spectra(batch["noisy"])
    out = torch.cat((model.sound(spectra, gains), batch["clean"][:, -hop:]), 1)
    made, clean, noisy = (torch.fft.rfft(sound) for sound in (out, batch["clean"], batch["noisy"]))
    hz = torch.fft.rfftfreq(out.shape[1], 1 / rate)
    first = int((hz < _SCORED_FROM_HZ[rate]).sum())
    error, whole = (torch.view_as_real(own[:, first:]).square().sum((1, 2)) for own in (made - clean, clean))
    losses = {"snr": _db(error / whole + 1 / _BEST_SNR).mean()}

    own = power_of(clean_spectra := model.spectra(batch["clean"]))
    excess = (gains.square() * power_of(spectra) + 1e-7) ** _COMPRESSION - (own + 1e-7) ** _COMPRESSION
    losses["spectrum"] = functional.leaky_relu(excess[..., 1:], _TAKING_AWAY**0.5).square().mean()

    # A bin of a finding counts, however faint, as far as it stands over the noise and the patient's own background.
    background = own[:, FRAMES // 2 :: 4].quantile(0.3, dim=1, keepdim=True)
    masking = _OVER_MASKING * (background + power_of(spectra - clean_spectra)) + _INAUDIBLE
    audible = batch["marked"][..., None] * (own / (own + masking)).square()
    lost = (audible * (-2 * _db(gains) - 1).relu()).sum((1, 2)) / (audible.sum((1, 2)) + _FEWEST_BINS)
    losses["finding"] = _FINDING_FACTOR[rate] * lost.mean()

    murmurs = batch["murmurs"]
    if murmurs.isfinite().any():
        middles = batch["middles"] / (batch["middles"].sum(-1, keepdim=True) + 1e-6)
        made_db, clean_db, noisy_db = (_murmur_band_db(own, hz, hop)[:, None] for own in (made, clean, noisy))
        lost = (middles * (clean_db - made_db).clamp(min=-2)).sum(-1)
        losses["murmur"] = ((murmurs == 1) * (lost - 0.3).relu()).sum(1).mean()
        made_by, clean_by, noisy_by = (-(middles * own).sum(-1).diff()[:, 0] for own in (made_db, clean_db, noisy_db))
        most = torch.where(batch["steady"], noisy_by, torch.maximum(noisy_by, clean_by))
        shaped = (made_by - most - 1).relu() + (torch.minimum(noisy_by, clean_by) - made_by - 1.5).relu()
        losses["false murmur"] = ((murmurs == 0).all(1) * (0.5 + 2 * batch["steady"]) * shaped).mean()
    if (batch["phases"] >= 0).any():
        phases, murmur = outputs.cycle[..., :PHASES], outputs.cycle[..., PHASES]
        labels = murmurs[:, :1].nan_to_num().expand_as(murmur)
        losses["cycle"] = functional.cross_entropy(
            phases.transpose(1, 2), batch["phases"][:, ::SLOW_HOPS], ignore_index=-1
        )
        losses["cycle"] += functional.binary_cross_entropy_with_logits(
            murmur, labels, murmurs[:, :1].isfinite().float()
        )
    return losses
