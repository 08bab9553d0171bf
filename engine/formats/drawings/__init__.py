"""Pictures of nets and event structures."""
