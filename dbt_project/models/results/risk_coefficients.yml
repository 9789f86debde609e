version: 2

models:
  - name: risk_coefficients
    description: >-
      One row per term of a fleet's risk model. A drive's log odds of failing within 30 days is
      the sum of each coefficient times its term.
    columns:
      - name: fleet
        data_type: varchar
        description: The fleet's name.
      - name: term
        data_type: varchar
        description: The term's name.
      - name: model
        data_type: varchar
        description: The drive model that the term belongs to. NULL for a term that all share.
      - name: coefficient
        data_type: double
        description: The change in log odds for one unit of the term.
      - name: odds_ratio
        data_type: double
        description: >-
          exp(coefficient): what one unit multiplies the odds by.
      - name: meaning
        data_type: varchar
        description: How the term is computed.
      - name: source
        data_type: varchar
        description: >-
          What the model was fitted on. A term that no drive has shown keeps its prior value.
      - name: training_failures
        data_type: bigint
        description: The fleet's own failures in the training window.
