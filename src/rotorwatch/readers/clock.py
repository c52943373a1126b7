"""The former home of `zone_named`."""

from rotorwatch.readers.language.zones import zone_named as zone_named
