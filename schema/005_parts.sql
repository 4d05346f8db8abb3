-- A voided scan counts nowhere.
ALTER TABLE parts ADD COLUMN voided TEXT; -- JSON: who voided it, when and why
