"""The study of Weron and Maciejowska (2026): every method and strategy, scored day by day."""
