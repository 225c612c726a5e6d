"""The star amplifies selection under birth-death updating, and suppresses it under death-birth."""

import matplotlib.pyplot as plt
import numpy as np

import votertime as vt

star = vt.family("star:50")
fitnesses = np.linspace(0.8, 1.6, 16).tolist()

figure, panels = plt.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
for rule, axes in zip(["Bd", "dB"], panels, strict=True):
    table = vt.fixation(star, rule, fitness=fitnesses)
    print(rule, {row.verdict for row in table})
    table.plot(ax=axes)

# Amplification has a price in time.
for name in ("star:50", "complete:50"):
    found = vt.fixation(vt.family(name), "Bd", fitness=1.1)
    print(f"{name}: chance {found.probability.mean:.3f}, time {found.fixation_time.mean:.0f}")
figure.savefig("amplifier.png")
