"""The searches for classic flow shops, such as the benchmark instances."""
