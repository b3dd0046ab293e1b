mod driver;
mod habits;
mod protocol;
