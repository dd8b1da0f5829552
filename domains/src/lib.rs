//! Abstract values and their operators. Internal to bitan: there is no stable interface.
