"""The developed countries (Annex B) and the developing (China and India) bargain over CO2 permits."""

import fairshare

deal = fairshare.bargain(
    players={"developed": ["annex_b"], "developing": ["CHN", "IND"]},
    social_cost=185,
    discount=[0.99, 0.99],
)
print(deal.summary)
print()
print(deal["offers"].round(2).to_string(index=False))

impatient = fairshare.bargain(discount=[0.99, 0.95])
before, after = (result["offers"]["permits"][1] for result in (deal, impatient))
print(f"\nWith a discount factor of 0.95, developing would accept {after:,.0f} Mt, not {before:,.0f}.")
