"""Every route on one given network, with a verdict on the diffusion."""

from validation._reports.network.report import checked_ages, network_report

__all__ = ["checked_ages", "network_report"]
