"""What the plant did over any days: output, orders on time, adherence and the machines' time."""
