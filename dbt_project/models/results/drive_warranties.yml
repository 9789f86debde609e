version: 2

models:
  - name: drive_warranties
    description: >-
      One row per drive, in service or failed, whose warranty's end is known from an inventory or
      from `warranty.years`.
    columns:
      - {name: fleet, data_type: varchar, description: The fleet's name.}
      - {name: model, data_type: varchar, description: The drive's model.}
      - {name: serial_number, data_type: varchar, description: The drive's serial number.}
      - {name: warranty_end_date, data_type: date, description: The last day of its warranty.}
      - name: is_warranty_estimated
        data_type: boolean
        description: >-
          Whether that day is the model's length of warranty, counted from when the drive was
          installed or first ran. It was bought before then, so the true end may be earlier.
      - name: is_under_warranty
        data_type: boolean
        description: Whether it could still be returned on the fleet's latest day.
      - name: is_warranty_ending
        data_type: boolean
        description: Whether the warranty then had at most `warranty.notice_days` left.
