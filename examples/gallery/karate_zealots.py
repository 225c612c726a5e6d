"""If the karate club's two leaders never change their minds, who sides with whom?"""

import matplotlib.pyplot as plt
import networkx as nx

import votertime as vt

club = nx.karate_club_graph()
state = vt.steady_state(club, "vm", zealots={0: "Mr. Hi", 33: "Officer"}, samples=4000, rng=1)

likely_sides = [state.opinions[column] for column in state.chances.argmax(axis=1)]
real_sides = [side for _, side in club.nodes(data="club")]
matches = sum(likely == real for likely, real in zip(likely_sides, real_sides, strict=True))
print(f"The likelier side is the real one for {matches} of {len(club)} members")

figure, (left, right) = plt.subplots(1, 2, figsize=(10.5, 4.4), layout="constrained")
state.plot(ax=left, kind="chances")
state.plot(ax=right)
figure.savefig("karate_zealots.png")
