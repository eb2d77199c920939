"""Check stations' records, fill their gaps, and weigh them into a basin's series."""
