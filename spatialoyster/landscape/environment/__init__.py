"""Temperature, salinity, food and turbidity on the bars."""
