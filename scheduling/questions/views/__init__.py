"""The pages on which questions are asked, and their answers read and applied."""
