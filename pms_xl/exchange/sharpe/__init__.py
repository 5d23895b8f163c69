"""Fault trees and phased missions in SHARPE's language."""
