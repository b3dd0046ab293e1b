mod driver;
mod habits;
mod manual;
mod properties;
