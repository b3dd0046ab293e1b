//! A Flexicart, modelled from its manual apart from the driver.
