"""The course of a system that is repaired or maintained on a fixed schedule, without sampling."""
