//! Sorting with one copy of the standard sort for all element types.
//!
//! The compiler makes a new copy of `slice::sort` for each type and each comparison, and thirty of them
//! were an eighth of the library's build time. These functions are stable sorts.

use std::cmp::Ordering;

/// Up to so many items are sorted by insertion, which needs no memory.
const FEW: usize = 16;

pub(crate) fn ascending<T: Ord>(items: &mut [T]) {
    by(items, T::cmp);
}

pub(crate) fn by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    if items.len() <= FEW {
        return by_insertion(items, |a, b| compare(a, b).is_gt());
    }
    let order = order_by(items.len(), &|a, b| compare(&items[a], &items[b]));
    permute(order, &mut |a, b| items.swap(a, b));
}

/// It is faster than [`by`] for many items, since it compares numbers without a call.
pub(crate) fn by_number<T>(items: &mut [T], number: impl Fn(&T) -> u32) {
    if items.len() <= FEW {
        return by_insertion(items, |a, b| number(a) > number(b));
    }
    let order = order_of(items.iter().map(|item| u64::from(number(item))).collect());
    permute(order, &mut |a, b| items.swap(a, b));
}

/// It is fast where the numbers are a few sorted runs.
pub(crate) fn numbers(numbers: &mut [u32]) {
    numbers.sort();
}

fn by_insertion<T>(items: &mut [T], is_greater: impl Fn(&T, &T) -> bool) {
    for mut at in 1..items.len() {
        while at > 0 && is_greater(&items[at - 1], &items[at]) {
            items.swap(at - 1, at);
            at -= 1;
        }
    }
}

fn order_by(len: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<u64> {
    let mut order: Vec<_> = (0..len as u64).collect();
    order.sort_by(|&a, &b| compare(a as usize, b as usize));
    order
}

fn order_of(mut numbers: Vec<u64>) -> Vec<u64> {
    numbers.iter_mut().zip(0..).for_each(|(number, index)| *number = *number << 32 | index);
    numbers.sort();
    numbers.iter_mut().for_each(|number| *number &= u64::from(u32::MAX));
    numbers
}

/// Moves the item at `order[place]` to `place`, by following each cycle of the permutation.
fn permute(mut order: Vec<u64>, swap: &mut dyn FnMut(usize, usize)) {
    for first in 0..order.len() {
        let mut place = first;
        loop {
            let from = std::mem::replace(&mut order[place], place as u64) as usize;
            if from == first || from == place {
                break;
            }
            swap(place, from);
            place = from;
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn both_sorts_agree_with_the_standard_stable_one() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in 0..100 {
            let items: Vec<_> = (0..len).map(|index| (random.u32(..9), index)).collect();
            let [mut expected, mut compared, mut numbered] = [(); 3].map(|()| items.clone());
            expected.sort_by_key(|item| item.0);
            super::by(&mut compared, |a, b| a.0.cmp(&b.0));
            super::by_number(&mut numbered, |item| item.0);
            assert_eq!((&compared, &numbered), (&expected, &expected));
        }
    }
}
