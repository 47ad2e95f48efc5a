"""How did the distribution of national output move from 1970 to 1990?

The same 156 countries are measured in both years, so the samples are paired.
Data: Penn World Table 9.1 (Feenstra, Inklaar and Timmer 2015), CC BY 4.0.
"""

import wilks

in_1970, in_1990 = wilks.datasets.gdp()
quantiles = [0.1, 0.25, 0.5, 0.75, 0.9]

# Output spans five orders of magnitude, so the ratio is easier to read than the difference.
print(wilks.paired_quantile_diff(in_1970, in_1990, quantiles).with_labels("1970", "1990"))
growth = wilks.paired_quantile_diff(in_1990, in_1970, quantiles, scale="ratio")
print(growth.with_labels("1990", "1970"))

low, high = wilks.quantile_diff(in_1990, in_1970, scale="ratio").confidence_interval()
print(f"Ignoring the pairing widens the median's interval: {low:.2f} to {high:.2f}")
