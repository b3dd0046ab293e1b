mod driver;
mod manual;
