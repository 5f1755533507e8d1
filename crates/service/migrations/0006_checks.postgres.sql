-- Nonces and ciphertexts are not worth the time that it takes to compress them.
ALTER TABLE requests ALTER request SET STORAGE EXTERNAL;
ALTER TABLE checks ALTER request SET STORAGE EXTERNAL;
ALTER TABLE check_answers ALTER answer SET STORAGE EXTERNAL;
