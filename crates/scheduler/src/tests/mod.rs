mod brute_force;
mod degrading;
mod properties;
mod reasons;
mod ties;
