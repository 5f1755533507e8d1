//! Why Example 1 is not used: its ciphertexts give up the readings to anyone.
//!
//! L(c) = (c^(p−1) mod p² − 1) / p turns products modulo p² into sums modulo p. For c = t^s · (1 + p·x) it
//! gives L(c) = s·L(t) − x. Two ciphertexts of one user eliminate s, and leave one relation modulo p between
//! two small numbers. A lattice of dimension two finds them, and with them s modulo p.

use dashu_int::fast_div::ConstDivisor;
use dashu_int::ops::{DivEuclid, RemEuclid};
use dashu_int::{IBig, UBig};

use crate::setup::Public;

type Vector = [IBig; 2];

/// One user's readings, from the public values and two or more of its ciphertexts, each with its round.
///
/// It needs no key and no known reading. The first two readings must be well below √p. With Joye and
/// Libert's N in the place of p the same steps run, and give noise, since N − 1 is not the order of anything.
pub fn recover(public: &Public, ciphertexts: &[(u32, &[u8])]) -> Option<Vec<IBig>> {
    let p = Some(UBig::from_le_bytes(public.modulus())).filter(|p| !p.is_zero())?;
    let (field, ring) = (ConstDivisor::new(p.clone()), ConstDivisor::new(p.sqr()));
    let log = |bytes| field.reduce(ring.reduce(UBig::from_le_bytes(bytes)).pow(&(&p - 1u8)).residue() / &p);
    let logs = ciphertexts.iter().map(|&(round, c)| Some((log(public.time_step(round)?), log(c))));
    let logs: Vec<_> = logs.collect::<Option<_>>()?;
    let [(t1, c1), (t2, c2), ..] = &logs[..] else { return None };

    // With r = L(t₂) / L(t₁), the two readings satisfy x₂ = r·x₁ + r·L(c₁) − L(c₂).
    let over_t1 = t1.inv()?;
    let r = t2 * &over_t1;
    let solution = [IBig::ZERO, (&r * c1 - c2).residue().into()];
    let p = IBig::from(p.clone());
    let [x1, _] = shortest_in_coset(solution, [IBig::ONE, r.residue().into()], [IBig::ZERO, p.clone()]);

    let s = (c1 + field.reduce(x1)) * over_t1;
    let centred = |x: UBig| IBig::from((IBig::from(x) + (&p >> 1)).rem_euclid(&p)) - (&p >> 1);
    Some(logs.iter().map(|(t, c)| centred((&s * t - c).residue())).collect())
}

/// The short vector in `start` plus the lattice of `u` and `v`, if there is one much shorter than the rest.
fn shortest_in_coset(start: Vector, mut u: Vector, mut v: Vector) -> Vector {
    // Lagrange and Gauss: take multiples of the shorter vector off the longer, until that no longer helps.
    loop {
        v = minus(&v, &nearest(dot(&u, &v), dot(&u, &u)), &u);
        if dot(&v, &v) >= dot(&u, &u) {
            break;
        }
        std::mem::swap(&mut u, &mut v);
    }
    // Babai: first the nearest line parallel to u, then the nearest point on it.
    let normal = [-&u[1], u[0].clone()];
    let on_line = minus(&start, &nearest(dot(&normal, &start), dot(&normal, &v)), &v);
    minus(&on_line, &nearest(dot(&u, &on_line), dot(&u, &u)), &u)
}

fn dot(a: &Vector, b: &Vector) -> IBig {
    &a[0] * &b[0] + &a[1] * &b[1]
}

fn minus(a: &Vector, times: &IBig, b: &Vector) -> Vector {
    [0, 1].map(|i| &a[i] - times * &b[i])
}

fn nearest(numerator: IBig, denominator: IBig) -> IBig {
    let (numerator, denominator) = (numerator * denominator.signum(), &denominator * denominator.signum());
    (numerator + (&denominator >> 1)).div_euclid(denominator)
}
