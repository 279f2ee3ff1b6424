"""Tables on their way in and out: rows (table), what cells mean (columns, sheet), and verbs."""
