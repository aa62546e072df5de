mod bounds;
mod plans;
