"""Binary-input channels: noise, LLRs, capacity and density evolution."""
