"""`check`: today's costs against a baseline."""
