"""As noise grows, the share of an opinion goes from two peaks to one."""

import matplotlib.pyplot as plt
import numpy as np

import votertime as vt

network = vt.family("ba:200")
figure, panels = plt.subplots(1, 3, figsize=(12, 3.8), layout="constrained")
for noise, axes in zip([0.003, 0.1], panels[:2], strict=True):
    vt.steady_state(network, "vm", noise=noise, samples=5000, rng=1).plot(ax=axes)
    axes.set_title(f"noise {noise}")

noises = np.geomspace(0.001, 0.3, 10)
variances = [vt.steady_state(network, "vm", noise=noise).variance[1].mean for noise in noises]
# A flat histogram, halfway between two peaks and one, has the variance 1/12.
flat = np.exp(np.interp(-1 / 12, np.negative(variances), np.log(noises)))
print(f"The variance is that of a flat histogram at a noise of about {flat:.3f}")

panels[2].semilogx(noises, variances, "o-", label="exact")
panels[2].axhline(1 / 12, color="grey", linestyle=":", label="a flat histogram")
panels[2].set(xlabel="noise", ylabel="variance of the share")
panels[2].legend(frameon=False)
figure.savefig("noise_transition.png")
