//! Secret identities, under a right checksum, and public ones. What is read must be written back the same.

use hushsum::Identity;
use hushsum::identity::PublicIdentity;

use crate::accepted;
use crate::forge::{sealed, unsealed};
use crate::world::{Party, identity};

pub fn seeds() -> Vec<Vec<u8>> {
    let owner = identity(Party::Owner);
    vec![unsealed(&owner.to_bytes()).into(), owner.public().to_bytes()]
}

pub fn run(input: &[u8]) -> bool {
    let file = sealed(input);
    let secret = accepted(Identity::from_bytes(&file)).inspect(|secret| assert_eq!(*secret.to_bytes(), file));
    let public = secret.map(|secret| secret.public()).or_else(|| accepted(PublicIdentity::from_bytes(input)));
    public
        .inspect(|public| assert_eq!(PublicIdentity::from_bytes(&public.to_bytes()).unwrap(), *public))
        .is_some()
}
