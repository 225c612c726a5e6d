"""On the double star, the update rule decides whether the time grows like N or like N³."""

import matplotlib.pyplot as plt

import votertime as vt

figure, axes = plt.subplots(figsize=(6, 4.4), layout="constrained")
for rule, order in vt.theory.table_of_orders()["double-star"].items():
    curve = vt.scaling("double-star", rule, sizes=[20, 40, 80, 160, 320, 640], method="exact")
    print(f"{rule}: last local slope {curve.slopes[-1].slope:.2f}, against the order {order}")
    curve.plot(ax=axes)
figure.savefig("growth.png")
