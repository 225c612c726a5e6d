"""Why a network is slow, and which link mends it: the marriages of Florentine families."""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

import votertime as vt

graph = nx.florentine_families_graph()
families = np.array(graph)

# Walkers that take long to meet mark the parts that stay divided.
meeting = vt.meeting_times(graph, "vm")
order = np.argsort(meeting.mean(axis=1))
print("The most remote families:", *families[order[:-4:-1]])

best = vt.rewire(graph, "vm", add=1)
print(
    f"Linking {best.added[0]} takes the time from {best.before.mean:.2f} to {best.after.mean:.2f}"
)

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.6), layout="constrained")
image = left.imshow(meeting[np.ix_(order, order)], cmap="magma_r")
left.set_xticks(range(len(order)), families[order], rotation=90)
left.set_yticks(range(len(order)), families[order])
figure.colorbar(image, label="meeting time of two walkers")
best.plot(ax=right)
figure.savefig("mending_link.png")
