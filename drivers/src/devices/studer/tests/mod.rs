mod driver;
mod habits;
mod properties;
mod protocol;
