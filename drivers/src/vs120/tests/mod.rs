mod driver;
mod habits;
mod manual;
