//! Abstract states. Internal to bitan: there is no stable interface.
