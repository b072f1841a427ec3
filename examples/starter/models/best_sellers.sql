-- The product that earned the most on each day.
-- partitions: daily(day)
-- key: day
select day, product, revenue_cents
from daily_sales
qualify row_number() over (partition by day order by revenue_cents desc, product) = 1
