# SPDX-License-Identifier: GPL-2.0-or-later
"""The choices that all the grammars share."""

import random


class Chance(random.Random):
    def maybe(self, odds=0.5):
        return self.random() < odds

    def pick(self, *choices):
        return self.choice(choices)

    def some(self, *choices):
        return [choice for choice in choices if self.maybe(0.3)]

    def shuffled(self, items):
        return self.sample(list(items), len(items))

    def any_case(self, text):
        mixed = "".join(self.pick(c.lower(), c.upper()) for c in text)
        return self.pick(text, text.lower(), text.upper(), mixed)

    def lws(self):
        """RFC 3261 25.1: white space, which may fold the line."""
        return self.pick(" ", " ", "\t", "  ", "\r\n ", " \r\n\t ")

    def sws(self):
        return self.lws() if self.maybe(0.25) else ""

    def around(self, separator):
        return self.sws() + separator + self.sws()
