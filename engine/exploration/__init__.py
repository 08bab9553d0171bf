"""From a raw log to the sound nets that trade fitness, precision and size best."""
