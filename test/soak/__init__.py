# SPDX-License-Identifier: GPL-2.0-or-later
"""`make soak`: long runs of mixed calls, with crashes or with packet loss."""
