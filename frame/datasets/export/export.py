"""Write the ddI/ddC data from SurvSet 0.2.11 (PyPI).

From frame/datasets: python3 export/export.py
"""

import csv

from SurvSet.data import SurvLoader  # type: ignore[import-not-found, import-untyped, unused-ignore]


def main() -> None:
    visits = SurvLoader().load_dataset(ds_name="aids")["df"]
    with open("data/ddi.csv", "w", newline="") as file:
        out = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
        out.writerow(["id", "month", "sqrt_cd4", "ddi", "aids"])
        for v in visits.itertuples():
            ddi, aids = int(v.fac_drug == "ddI"), int(v.fac_prevOI == "AIDS")
            out.writerow([int(v.pid), v.time, v.num_CD4, ddi, aids])


if __name__ == "__main__":
    main()
