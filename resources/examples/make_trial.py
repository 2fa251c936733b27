"""Writes knee_trial_simulated.csv: a simulated trial in which the treatment works.

Sixty people are allotted at random to usual care or to exercise, and knee flexion is recorded over
the gait cycle at baseline and at 3 and 6 months. Exercise adds 3° to the peak in swing at 3 months,
and 5° at 6. Those with the stiffest knees are the likeliest to leave.
"""

from pathlib import Path

import numpy as np
import pandas as pd

PEOPLE, GAINS = 60, {"baseline": 0.0, "month 3": 3.0, "month 6": 5.0}
CYCLE = np.arange(0, 101, 2.0)


def main() -> None:
    rng = np.random.default_rng(1)

    def hump(centre: float, width: float) -> np.ndarray:
        return np.asarray(np.exp(-0.5 * np.square((CYCLE - centre) / width)))

    def noise(sd: float) -> np.ndarray:
        humps = np.array([hump(centre, 10) for centre in range(-10, 111, 10)])
        drawn = rng.standard_normal((PEOPLE, len(humps))) @ humps
        return np.asarray(sd * drawn / np.linalg.norm(humps, axis=0))

    treated = rng.permutation(PEOPLE) < PEOPLE // 2
    people = pd.DataFrame(
        {
            "subject": [f"S{number:02}" for number in range(1, PEOPLE + 1)],
            "arm": np.where(treated, "exercise", "usual care"),
            "age": rng.normal(66, 7, PEOPLE).round().astype(int),
            "sex": rng.choice(["female", "male"], PEOPLE, p=[0.6, 0.4]),
            "BMI": rng.normal(29, 4, PEOPLE).round(1),
        }
    )
    own = 8 + 10 * hump(15, 8) + 46 * hump(72, 11) + noise(4.2)
    stays, visits = np.ones(PEOPLE, dtype=bool), []
    for visit, gain in GAINS.items():
        angles = own + noise(2.7) + gain * np.outer(treated, hump(72, 9))
        values = pd.DataFrame(angles.round(1), columns=[f"{t:g}" for t in CYCLE])
        visits.append(pd.concat([people.assign(visit=visit), values], axis=1)[stays])
        stiffness = (angles[:, 36].mean() - angles[:, 36]) / 5
        stays &= rng.random(PEOPLE) > 0.16 / (1 + np.exp(-2 * stiffness))
    table = pd.concat(visits).sort_values("subject", kind="stable")
    table.to_csv(Path(__file__).with_name("knee_trial_simulated.csv"), index=False)


if __name__ == "__main__":
    main()
