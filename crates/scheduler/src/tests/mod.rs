mod brute_force;
mod by_order;
mod by_second;
mod degrading;
mod properties;
mod reasons;
mod ties;
mod traffic;
